"""System models: block diagrams, navigation reliability and planning sums (IALA Guideline 1035)."""
