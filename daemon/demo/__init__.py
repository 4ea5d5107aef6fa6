"""The whole service on the 2008 Tangjiashan record, with its own broker and mailbox on loopback."""
