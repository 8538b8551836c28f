"""Pictures that serve single notebooks."""
