//! The shell around the editor: the window, its event loop and its Vulkan objects.
//!
//! [`app`] is the winit event loop. [`session`] runs the editor once for each frame of the window,
//! and then has [`graphics`] render the scene and paint the interface on top.

pub mod app;
pub mod display;
pub mod event;
mod frame_pacer;
mod graphics;
mod gui;
mod painter;
pub mod remote;
mod session;
