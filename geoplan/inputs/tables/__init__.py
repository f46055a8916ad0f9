"""From CSV, workbooks and vector files to rows and shapes, and what their headings mean."""
