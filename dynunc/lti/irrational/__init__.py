"""Transfer functions that are no ratio of polynomials, such as those of heat conduction and of a gas line."""
