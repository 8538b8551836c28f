"""The reshaping behind the notebooks that teach a method or try an extension, one module each.

Nothing here is public. The pictures of those notebooks are in `nhlib/plots/`, in `concepts.py`,
`genetic.py` and `lessons.py`.
"""
