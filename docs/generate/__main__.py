from daemon.cli.commands import validate
from daemon.validation import all_results
from docs.generate import FOLDER, pages

for path, text in (pages() | {FOLDER / "validation.md": validate.page(all_results())}).items():
    path.write_text(text, encoding="utf-8")
