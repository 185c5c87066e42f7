"""The list of companies, the switcher, and the pages that add and manage a company."""
