"""The compiled local search that improves each child of the hybrid GA."""
