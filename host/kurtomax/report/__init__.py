"""The reports: what each says, its plots, and writing it as HTML, XLSX and JSON."""
