"""The meshes that the world is drawn with. All are made here, and none has any physics."""
