"""The stock as it would be without fishing, in the past and in the projection."""
