"""The acts that reviews and dossiers list: a regulator's own, and the settings that they certify.

navmon shows them, and blocks none.
"""
