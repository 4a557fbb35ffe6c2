"""Working with R. Nothing here imports rpy2 until R is needed."""
