"""The cases and the reference drivers of UN Regulation No. 157, for r157.py."""
