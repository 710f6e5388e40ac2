"""`geoprop data import`: the ITU digital products that geoprop may not ship."""
