"""The folder of finished pieces from which a sweep or a long run resumes, and opening it."""
