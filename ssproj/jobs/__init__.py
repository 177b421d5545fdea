"""The commands as functions: each joins reading, the engine, analysis and output."""
