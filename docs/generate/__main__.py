from daemon.validation import all_results, rendering
from docs.generate import FOLDER, pages

for path, text in (pages() | {FOLDER / "validation.md": rendering.page(all_results())}).items():
    path.write_text(text, encoding="utf-8")
