"""How that is shown: figures, tables, the report and drawings of a run."""
