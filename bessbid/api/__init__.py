"""The Python API. `bessbid.__all__` names what is public; each module here serves one command."""
