"""pdfmpi."""
