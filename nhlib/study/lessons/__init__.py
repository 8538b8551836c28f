"""The reshaping behind the notebooks that teach the model, column generation, hubs and slack.

Nothing here is public. The pictures of those notebooks are in `nhlib/plots/lessons.py`.
"""
