"""The pages for batch edits."""
