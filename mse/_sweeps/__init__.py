"""Sweeps, and the folder of finished pieces from which a sweep or a long run resumes."""
