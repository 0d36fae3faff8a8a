"""`greenshop app`: a page on the user's own computer. It calls only the public API."""
