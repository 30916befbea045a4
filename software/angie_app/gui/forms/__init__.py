"""The sidebar and its forms, which every view starts from."""
