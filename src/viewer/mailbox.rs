//! Messages from the widgets to the editor.
//!
//! A widget is drawn from the scene, so it cannot also change it. It posts what the user has asked for,
//! and the editor collects that later in the same pass. Each type of message has a queue of its own.

use egui::{Context, Id};

/// Why a control changed nothing.
#[derive(Clone)]
pub struct Refusal(pub String);

pub fn post<T: Clone + Send + Sync + 'static>(context: &Context, message: T) {
    context.data_mut(|data| {
        data.get_temp_mut_or_default::<Vec<T>>(Id::NULL)
            .push(message)
    });
}

/// Takes the messages of one type, in the order that they were posted.
pub fn collect<T: Clone + Send + Sync + 'static>(context: &Context) -> Vec<T> {
    context.data_mut(|data| data.remove_temp(Id::NULL).unwrap_or_default())
}
