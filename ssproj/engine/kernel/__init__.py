"""The compiled kernel. It sees only arrays, and draws no random numbers."""
