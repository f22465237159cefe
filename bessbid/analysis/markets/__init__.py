"""Markets: their keys and clocks, the reserve that assets hold, and positions that assets must back."""
