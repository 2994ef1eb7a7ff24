"""What `qimplicant.embed` measures, reports and draws."""
