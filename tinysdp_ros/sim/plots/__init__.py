"""Pictures of runs. Only this package imports matplotlib, and it never opens a window."""
