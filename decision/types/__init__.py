"""The frozen values that pass between the subjects, and out to connectors. No science lives here."""
