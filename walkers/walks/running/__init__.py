"""The one general engine: it compiles any walk, and runs it on any medium."""
