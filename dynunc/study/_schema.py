from dynunc._schema import Amount, Folder, Section, validated

__all__ = ["Amount", "Folder", "Section", "validated"]
