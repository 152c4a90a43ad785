"""Lets every API list be fetched as a spreadsheet."""


class ExportMixin:
    pass
