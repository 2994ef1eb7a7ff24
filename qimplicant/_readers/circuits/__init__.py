"""Formats that describe gates: netlists, SMT-LIB and expressions."""
