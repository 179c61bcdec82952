//! Timestamp queries, which measure how long each pass takes on the device.

use std::sync::Arc;
use std::time::Duration;

use ash::vk;

use crate::Result;
use crate::gpu::Device;
use crate::gpu::error::During;
use crate::gpu::handle::Owned;

/// How many passes of one recording are timed. Any further passes get a label but no time.
const MAX_PASSES: usize = 64;

/// Where the time of a pass begins.
#[derive(Clone, Copy)]
pub(in crate::gpu) enum Start {
    Now,
    EndOfLastPass,
}

pub(in crate::gpu) struct PassTimer {
    queries: Owned<vk::QueryPool>,
    used_queries: u32,
    /// Each pass's label, and the queries of its start and its end.
    passes: Vec<(&'static str, [u32; 2])>,
    last_end: Option<u32>,
}

impl PassTimer {
    /// Returns `None` if the device has no timestamps.
    pub(in crate::gpu) fn new(device: &Arc<Device>, name: &str) -> Result<Option<Self>> {
        if device.capabilities.timestamp_bits == 0 {
            return Ok(None);
        }
        let info = vk::QueryPoolCreateInfo::default()
            .query_type(vk::QueryType::TIMESTAMP)
            .query_count(2 * MAX_PASSES as u32);
        // SAFETY: the queue supports timestamps, and the count is not zero.
        let queries = unsafe {
            let pool = device.raw.create_query_pool(&info, None);
            Owned::new(device, name, pool.during("vkCreateQueryPool")?)
        };
        Ok(Some(Self {
            queries,
            used_queries: 0,
            passes: Vec::with_capacity(MAX_PASSES),
            last_end: None,
        }))
    }

    /// # Safety
    /// `commands` has just begun recording, and no pending submission uses the queries.
    pub(in crate::gpu) unsafe fn reset(&mut self, commands: vk::CommandBuffer) {
        self.passes.clear();
        (self.used_queries, self.last_end) = (0, None);
        let Owned { raw, device } = &self.queries;
        // SAFETY: the caller guarantees the state of the command buffer and the queries.
        unsafe { (device.raw).cmd_reset_query_pool(commands, *raw, 0, 2 * MAX_PASSES as u32) };
    }

    /// Starts to time a pass. Returns the query for [`Self::end_pass`].
    ///
    /// # Safety
    /// `commands` is recording, and will be submitted after the queries' `reset`.
    pub(in crate::gpu) unsafe fn begin_pass(
        &mut self,
        commands: vk::CommandBuffer,
        label: &'static str,
        start: Start,
    ) -> Option<u32> {
        if self.passes.len() == MAX_PASSES {
            return None;
        }
        let start = match (start, self.last_end) {
            (Start::EndOfLastPass, Some(query)) => query,
            _ => {
                let query = self.reserve_query();
                // SAFETY: this query has not been used since `reset`.
                unsafe { self.write(commands, query) };
                query
            }
        };
        let end = self.reserve_query();
        self.passes.push((label, [start, end]));
        Some(end)
    }

    /// # Safety
    /// As for `write`.
    pub(in crate::gpu) unsafe fn end_pass(&mut self, commands: vk::CommandBuffer, query: u32) {
        self.last_end = Some(query);
        // SAFETY: the caller guarantees the state of the command buffer and the query.
        unsafe { self.write(commands, query) };
    }

    fn reserve_query(&mut self) -> u32 {
        self.used_queries += 1;
        self.used_queries - 1
    }

    /// Writes the time at which all earlier commands have finished.
    ///
    /// # Safety
    /// As for `begin_pass`. In addition, `query` has not been written since `reset`.
    unsafe fn write(&self, commands: vk::CommandBuffer, query: u32) {
        let Owned { raw, device } = &self.queries;
        let stage = vk::PipelineStageFlags2::ALL_COMMANDS;
        // SAFETY: the caller guarantees the state of the command buffer and the query.
        unsafe {
            device
                .raw
                .cmd_write_timestamp2(commands, stage, *raw, query)
        };
    }

    /// Appends the time of each pass. Passes that have the same label are added together.
    ///
    /// # Safety
    /// The commands that write the queries have finished.
    pub(in crate::gpu) unsafe fn read(
        &self,
        times: &mut Vec<(&'static str, Duration)>,
    ) -> Result<()> {
        if self.passes.is_empty() {
            return Ok(());
        }
        let Owned { raw, device } = &self.queries;
        let ticks = &mut [0_u64; 2 * MAX_PASSES][..self.used_queries as usize];
        // SAFETY: these queries were written, and the slice has 64 bits for each.
        unsafe {
            (device.raw).get_query_pool_results(*raw, 0, ticks, vk::QueryResultFlags::TYPE_64)
        }
        .during("vkGetQueryPoolResults")?;
        // The counter has only `timestamp_bits` bits, and may wrap around during a pass.
        let valid = u64::MAX >> (64 - device.capabilities.timestamp_bits);
        let nanoseconds_per_tick = f64::from(device.capabilities.limits.timestamp_period);
        for &(label, queries) in &self.passes {
            let [start, end] = queries.map(|query| ticks[query as usize]);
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
