"""What it costs to build an AP: multipliers, RAM, operations, link rate and latency."""
