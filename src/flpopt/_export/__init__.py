"""Carry a formulation out of flpopt: to Pyomo, or to LP and MPS files."""
