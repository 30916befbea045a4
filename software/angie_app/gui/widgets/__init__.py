"""The small parts that the forms, the reports and the views are made of."""
