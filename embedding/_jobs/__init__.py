"""From chains to a job and back: programming, schedules, budgets and readout."""
