"""Stock Synthesis's Report.sso: find the sections, parse their tables, build a Stock."""
