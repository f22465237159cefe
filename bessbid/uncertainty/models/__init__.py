"""One module or folder for each kind of scenario model, and the table that names them."""
