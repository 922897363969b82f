"""Model to Form: the extended formulation."""
