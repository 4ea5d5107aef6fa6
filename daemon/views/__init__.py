"""What people read: tables, the status page, the report, explanations and plots."""
