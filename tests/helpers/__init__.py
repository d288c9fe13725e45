"""What several test files share: reference formulas, sample data and small tools."""
