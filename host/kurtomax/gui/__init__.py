"""The page: a second face of the live test, in the browser. Plans and logs stay the only truth."""
