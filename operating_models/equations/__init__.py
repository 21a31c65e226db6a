"""The field's equations, each written once for the operating model, the SRA and the reference points."""
