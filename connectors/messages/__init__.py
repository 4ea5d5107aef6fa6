"""The words: templates in a folder for each language, and what fills them."""
