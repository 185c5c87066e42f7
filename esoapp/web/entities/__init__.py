"""The front page, grant page and holder page of someone who is limited to some entities.

They are apart from the whole company's pages, so that a panel added to those cannot reach a limited user.
"""
