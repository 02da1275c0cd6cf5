//! The decoder inside the viewer.
