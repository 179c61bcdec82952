//! The device's time for each pass, from pairs of timestamps.

use std::sync::Arc;
use std::time::Duration;

use ash::vk;

use super::Device;
use super::owned::Owned;
use super::result::During;
use crate::Result;

/// Passes in one recording that are timed. Later ones are still labelled.
const PASSES: usize = 64;

pub(super) struct Timer {
    queries: Owned<vk::QueryPool>,
    labels: Vec<&'static str>,
}

impl Timer {
    /// `None` if the device has no timestamps.
    pub(super) fn new(device: &Arc<Device>, name: &str) -> Result<Option<Self>> {
        if device.capabilities.timestamp_bits == 0 {
            return Ok(None);
        }
        let info = vk::QueryPoolCreateInfo::default()
            .query_type(vk::QueryType::TIMESTAMP)
            .query_count(2 * PASSES as u32);
        // SAFETY: `info` is complete.
        let raw =
            unsafe { device.raw.create_query_pool(&info, None) }.during("vkCreateQueryPool")?;
        Ok(Some(Self {
            queries: Owned::new(device, name, raw),
            labels: Vec::with_capacity(PASSES),
        }))
    }

    pub(super) fn reset(&mut self, commands: vk::CommandBuffer) {
        self.labels.clear();
        let Owned { raw, device } = &self.queries;
        // SAFETY: the commands have just begun, and their last run has ended.
        unsafe { (device.raw).cmd_reset_query_pool(commands, *raw, 0, 2 * PASSES as u32) };
    }

    /// Marks the start of a pass, and gives the query to `stamp` at its end.
    pub(super) fn start(
        &mut self,
        commands: vk::CommandBuffer,
        label: &'static str,
    ) -> Option<u32> {
        let pass = self.labels.len();
        (pass < PASSES).then(|| {
            self.labels.push(label);
            self.stamp(commands, 2 * pass as u32);
            2 * pass as u32 + 1
        })
    }

    /// Writes the time at which all earlier commands have finished.
    pub(super) fn stamp(&self, commands: vk::CommandBuffer, query: u32) {
        let Owned { raw, device } = &self.queries;
        let stage = vk::PipelineStageFlags2::ALL_COMMANDS;
        // SAFETY: the commands are recording, and the query is unused since `reset`.
        unsafe {
            device
                .raw
                .cmd_write_timestamp2(commands, stage, *raw, query)
        };
    }

    /// Adds the times of commands that have finished. Passes with one label are summed.
    pub(super) fn read(&self, times: &mut Vec<(&'static str, Duration)>) -> Result<()> {
        if self.labels.is_empty() {
            return Ok(());
        }
        let Owned { raw, device } = &self.queries;
        let ticks = &mut [0_u64; 2 * PASSES][..2 * self.labels.len()];
        // SAFETY: these queries were written, and each result has 64 bits of room.
        unsafe {
            (device.raw).get_query_pool_results(*raw, 0, ticks, vk::QueryResultFlags::TYPE_64)
        }
        .during("vkGetQueryPoolResults")?;
        let valid = u64::MAX >> (64 - device.capabilities.timestamp_bits);
        let nanoseconds_per_tick = f64::from(device.capabilities.limits.timestamp_period);
        for (&label, &[start, end]) in self.labels.iter().zip(ticks.as_chunks().0) {
            let nanoseconds = (end.wrapping_sub(start) & valid) as f64 * nanoseconds_per_tick;
            let time = Duration::from_nanos(nanoseconds as u64);
            match times.iter_mut().find(|(seen, _)| *seen == label) {
                Some((_, total)) => *total += time,
                None => times.push((label, time)),
            }
        }
        Ok(())
    }
}
