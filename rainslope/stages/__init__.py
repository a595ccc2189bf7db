"""One module for each file of workflow/rules/. The planner finds every Stage that they declare."""
