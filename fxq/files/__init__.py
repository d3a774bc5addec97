"""Reading users' files and writing ours. Nothing here knows about radio.

`arrays` reads arrays of numbers, `captures` reads IQ samples, and `output` writes. The other modules serve the readers.
"""
