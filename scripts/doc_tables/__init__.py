"""The generated tables of docs/. A module with a dict `TABLES` adds some."""
