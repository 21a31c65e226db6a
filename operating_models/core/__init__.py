"""What everything else stands on: compilation, errors, types, years, ages, random numbers and roots."""
