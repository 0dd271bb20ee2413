"""What the pages share: the shell, editors and background jobs."""
