"""SBML in and out. libSBML is loaded only when a file is imported."""
