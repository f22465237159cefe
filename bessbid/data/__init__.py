"""Market files and pandas objects to series. This level joins the steps that the folders below take."""
