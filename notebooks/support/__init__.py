"""Tables and sentences that serve single notebooks, one module each. Their pictures are in `draw`.

This package is not part of nhlib's wheel. A notebook finds it because it runs in this folder.
"""
