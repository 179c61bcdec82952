//! The life cycle of a command buffer: begin, record, submit and wait.
//!
//! The commands themselves are in `barrier`, `compute`, `draw` and `transfer`. Recording allocates no
//! memory once the lists of used objects have grown to the size of a frame.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use ash::vk;

use super::bound_state::BoundState;
use super::timestamps::{PassTimer, Start};
use crate::Result;
use crate::gpu::access::History;
use crate::gpu::error::During;
use crate::gpu::handle::{KeepAlive, Owned, Shared};
use crate::gpu::tracker::Tracker;
use crate::gpu::util::with_c_name;
use crate::gpu::{Buffer, DescriptorSet, Device, Semaphore};

/// The most semaphores that one submission can wait for, and the most that it can signal.
const MAX_SEMAPHORES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Initial,
    Recording,
    /// Submitted, with this submission number, and not yet waited for.
    Pending(u64),
    Finished,
}

/// A command buffer with its own pool and fence. Use one for each frame in flight.
pub(crate) struct Commands {
    /// The command buffer that is being recorded. It is `parts[part]`.
    raw: vk::CommandBuffer,
    /// Every command buffer allocated from the pool. [`Self::split`] moves on to the next.
    parts: Vec<vk::CommandBuffer>,
    part: usize,
    name: String,
    state: State,
    /// Differs for every recording of every `Commands`.
    recording_number: u64,
    /// The barriers that must come before the next command: see `barrier`.
    pub(in crate::gpu) memory_barrier: Option<vk::MemoryBarrier2<'static>>,
    pub(in crate::gpu) image_barriers: Vec<vk::ImageMemoryBarrier2<'static>>,
    /// The label of the call of [`Self::pass`] that has not returned yet.
    open_pass: Option<&'static str>,
    pub(in crate::gpu) bound: BoundState,
    /// The number of calls of [`Self::label`] that have not returned yet.
    open_labels: u32,
    pool: Owned<vk::CommandPool>,
    fence: Owned<vk::Fence>,
    timer: Option<PassTimer>,
    /// Every object that the recorded commands refer to.
    used_objects: Vec<KeepAlive>,
    /// The trackers of the buffers, images and semaphores among them.
    used_trackers: Vec<Arc<Tracker>>,
    /// The descriptor sets among them, each with its version at the time that it was bound.
    used_sets: Vec<(DescriptorSet, u64)>,
}

impl Commands {
    pub(crate) fn new(device: &Arc<Device>, name: &str) -> Result<Self> {
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(device.queue_family);
        // SAFETY: the family is that of the device's queue.
        let pool = unsafe {
            let pool = device.raw.create_command_pool(&info, None);
            Owned::new(device, name, pool.during("vkCreateCommandPool")?)
        };
        // SAFETY: the default description is valid.
        let fence = unsafe {
            let fence = device.raw.create_fence(&Default::default(), None);
            Owned::new(device, name, fence.during("vkCreateFence")?)
        };
        Ok(Self {
            raw: vk::CommandBuffer::null(),
            parts: Vec::new(),
            part: 0,
            name: name.to_owned(),
            open_pass: None,
            state: State::Initial,
            recording_number: 0,
            memory_barrier: None,
            image_barriers: Vec::new(),
            bound: BoundState::default(),
            open_labels: 0,
            pool,
            fence,
            timer: PassTimer::new(device, name)?,
            used_objects: Vec::new(),
            used_trackers: Vec::new(),
            used_sets: Vec::new(),
        })
    }

    /// Waits until the submitted commands, if there are any, have finished.
    pub(crate) fn wait(&mut self) -> Result<()> {
        if let State::Pending(submission) = self.state {
            // SAFETY: the fence was submitted, so it will be signalled.
            unsafe { (self.device().raw).wait_for_fences(&[self.fence.raw], true, u64::MAX) }
                .during("vkWaitForFences")?;
            self.device().mark_finished(submission);
            self.state = State::Finished;
            self.release_objects();
        }
        Ok(())
    }

    /// Whether the device may still be running them: neither they nor any later ones have been waited for.
    pub(crate) fn may_be_running(&self) -> bool {
        matches!(self.state, State::Pending(submission) if !self.device().has_finished(submission))
    }

    /// Waits for the last submission, and starts recording. An unsubmitted recording is discarded.
    pub(crate) fn begin(&mut self) -> Result<()> {
        assert!(self.open_labels == 0, "`begin` was called inside a label");
        self.wait()?;
        self.state = State::Initial;
        let device = &self.pool.device.raw;
        // SAFETY: no submission from this pool is pending, and `&mut self` gives this thread
        // exclusive use of the pool and the fence.
        unsafe {
            (device.reset_fences(&[self.fence.raw])).during("vkResetFences")?;
            (device.reset_command_pool(self.pool.raw, vk::CommandPoolResetFlags::empty()))
                .during("vkResetCommandPool")?;
        }
        self.release_objects();
        static RECORDINGS: AtomicU64 = AtomicU64::new(0);
        self.recording_number = RECORDINGS.fetch_add(1, Ordering::Relaxed);
        self.memory_barrier = None;
        self.image_barriers.clear();
        self.begin_part(0)?;
        if let Some(timer) = &mut self.timer {
            // SAFETY: recording has just begun, and no pending submission uses the queries.
            unsafe { timer.reset(self.raw) };
        }
        Ok(())
    }

    /// Starts recording into a command buffer that has not been used since the pool was reset.
    fn begin_part(&mut self, part: usize) -> Result<()> {
        let device = &self.pool.device;
        if part == self.parts.len() {
            let info = vk::CommandBufferAllocateInfo::default()
                .command_pool(self.pool.raw)
                .command_buffer_count(1);
            // SAFETY: this thread has exclusive use of the pool, which frees its command buffers
            // when it is destroyed.
            unsafe {
                let buffers = device.raw.allocate_command_buffers(&info);
                self.parts
                    .push(buffers.during("vkAllocateCommandBuffers")?[0]);
                device.set_debug_name(self.parts[part], &self.name);
            }
        }
        (self.part, self.raw) = (part, self.parts[part]);
        let info = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the command buffer is in the initial state.
        unsafe { device.raw.begin_command_buffer(self.raw, &info) }
            .during("vkBeginCommandBuffer")?;
        self.state = State::Recording;
        self.bound = BoundState::default();
        Ok(())
    }

    fn end_part(&mut self) -> Result<()> {
        for (set, version) in &self.used_sets {
            set.check_version(*version);
        }
        let (device, raw) = self.outside_rendering();
        // SAFETY: the command buffer is recording, outside a render pass.
        let ended = unsafe { device.end_command_buffer(raw) };
        self.state = State::Initial;
        ended.during("vkEndCommandBuffer")
    }

    /// Continues the recording in another command buffer, which [`Self::submit`] will give a
    /// submission of its own. Barriers and the time of a [`Self::pass`] carry across a split, but
    /// nothing stays bound. After an error, the recording has ended.
    pub(crate) fn split(&mut self) -> Result<()> {
        assert!(
            self.open_labels == u32::from(self.open_pass.is_some()),
            "`split` was called inside a label"
        );
        if self.open_pass.is_some() {
            self.end_label();
        }
        self.end_part()?;
        self.begin_part(self.part + 1)?;
        if let Some(label) = self.open_pass {
            self.begin_label(label);
        }
        Ok(())
    }

    /// Submits the recording, and waits for each of its parts in turn. If it was split, `progress`
    /// is told after each part how many have finished, and how many there are.
    pub(crate) fn submit_with_progress(&mut self, progress: &dyn Fn(usize, usize)) -> Result<()> {
        self.submit_parts(&[], &[], Some(progress))
    }

    /// Ends the recording and submits it to the queue. Each of `waits` comes with the stages that
    /// wait for it, and each of `signals` with the stages that must finish before it is signalled.
    pub(crate) fn submit(
        &mut self,
        waits: &[(&Semaphore, vk::PipelineStageFlags2)],
        signals: &[(&Semaphore, vk::PipelineStageFlags2)],
    ) -> Result<()> {
        self.submit_parts(waits, signals, None)
    }

    fn submit_parts(
        &mut self,
        waits: &[(&Semaphore, vk::PipelineStageFlags2)],
        signals: &[(&Semaphore, vk::PipelineStageFlags2)],
        progress: Option<&dyn Fn(usize, usize)>,
    ) -> Result<()> {
        assert!(self.open_labels == 0, "`submit` was called inside a label");
        assert!(
            self.part == 0 || waits.is_empty(),
            "a split recording cannot wait for a semaphore"
        );
        self.end_part()?;
        let wait_infos = self.use_semaphores(waits, false);
        let signal_infos = self.use_semaphores(signals, true);

        let device = &self.pool.device;
        let mut queue = device.lock_queue();
        queue.last_submission += 1;
        let submission = queue.last_submission;
        for tracker in &self.used_trackers {
            tracker.mark_submitted(submission);
            tracker.keep_draft(self.recording_number);
        }
        for (set, version) in &self.used_sets {
            set.mark_submitted(*version, submission);
        }
        // The queue stays locked, so no other thread's work can come between two parts and find an
        // image in the wrong layout.
        let count = self.part + 1;
        let submitted = (1..)
            .zip(&self.parts[..count])
            .try_for_each(|(number, &part)| {
                let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(part)];
                let mut info = vk::SubmitInfo2::default().command_buffer_infos(&buffers);
                let mut fence = vk::Fence::null();
                if number == count {
                    info = (info.wait_semaphore_infos(&wait_infos[..waits.len()]))
                        .signal_semaphore_infos(&signal_infos[..signals.len()]);
                    fence = self.fence.raw;
                }
                // SAFETY: the queue is locked, `begin` reset the fence, and everything that the commands
                // use is kept alive and unchanged until the fence has been waited for.
                unsafe { device.raw.queue_submit2(queue.raw, &[info], fence) }
                    .during("vkQueueSubmit2")?;
                if let Some(progress) = progress.filter(|_| count > 1) {
                    // SAFETY: the queue is locked.
                    unsafe { device.raw.queue_wait_idle(queue.raw) }.during("vkQueueWaitIdle")?;
                    progress(number, count);
                }
                Ok(())
            });
        drop(queue);
        if submitted.is_err() {
            // No fence will report this submission as finished, so its resources are released here.
            device.wait_idle();
        }
        submitted?;
        self.state = State::Pending(submission);
        Ok(())
    }

    fn use_semaphores(
        &mut self,
        semaphores: &[(&Semaphore, vk::PipelineStageFlags2)],
        signal: bool,
    ) -> [vk::SemaphoreSubmitInfo<'static>; MAX_SEMAPHORES] {
        assert!(semaphores.len() <= MAX_SEMAPHORES, "too many semaphores");
        let mut infos = [vk::SemaphoreSubmitInfo::default(); MAX_SEMAPHORES];
        for (info, &(semaphore, stages)) in infos.iter_mut().zip(semaphores) {
            semaphore.set_signalled(signal);
            self.used_trackers.push(semaphore.tracker.clone());
            *info = (info.semaphore(self.keep_alive(&semaphore.handle))).stage_mask(stages);
        }
        infos
    }

    /// Records a pass, which gets a debug label and a time in [`Self::pass_times`].
    pub(crate) fn pass<T>(
        &mut self,
        label: &'static str,
        record: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.timed_pass(label, Start::Now, record)
    }

    /// Like [`Self::pass`], for a pass that directly follows another. One timestamp ends that pass
    /// and starts this one, because each timestamp waits for all earlier commands.
    pub(crate) fn next_pass<T>(
        &mut self,
        label: &'static str,
        record: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.timed_pass(label, Start::EndOfLastPass, record)
    }

    fn timed_pass<T>(
        &mut self,
        label: &'static str,
        start: Start,
        record: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.record_barriers();
        self.label(label, |commands| {
            let (_, raw) = commands.recording();
            // SAFETY: the command buffer is recording, and `begin` reset the queries.
            let begin_pass = |timer: &mut PassTimer| unsafe { timer.begin_pass(raw, label, start) };
            let end_query = commands.timer.as_mut().and_then(begin_pass);
            let outer_pass = commands.open_pass.replace(label);
            let outcome = record(commands);
            commands.open_pass = outer_pass;
            if let (Some(timer), Some(query), State::Recording) =
                (&mut commands.timer, end_query, commands.state)
            {
                // SAFETY: as above, and `begin_pass` reserved this query.
                unsafe { timer.end_pass(commands.raw, query) };
            }
            outcome
        })
    }

    /// Groups commands under a debug label, which RenderDoc shows. They are not timed.
    pub(crate) fn label<T>(&mut self, label: &str, record: impl FnOnce(&mut Self) -> T) -> T {
        self.begin_label(label);
        self.open_labels += 1;
        let outcome = record(self);
        self.open_labels -= 1;
        // A failed `split` has already ended the label and the recording.
        if self.state == State::Recording {
            self.end_label();
        }
        outcome
    }

    fn begin_label(&self, label: &str) {
        let (_, raw) = self.recording();
        if let Some(debug_utils) = &self.device().debug_utils {
            with_c_name(label, |label| {
                let info = vk::DebugUtilsLabelEXT::default().label_name(label);
                // SAFETY: the command buffer is recording.
                unsafe { debug_utils.cmd_begin_debug_utils_label(raw, &info) };
            });
        }
    }

    fn end_label(&self) {
        if let Some(debug_utils) = &self.device().debug_utils {
            // SAFETY: the command buffer is recording, and the callers have begun a label in it.
            unsafe { debug_utils.cmd_end_debug_utils_label(self.recording().1) };
        }
    }

    /// Replaces `times` with the device's time for each pass. The times exist only between
    /// [`Self::wait`] and the next `begin`, on a device with timestamps. Otherwise `times` is kept.
    pub(crate) fn pass_times(&self, times: &mut Vec<(&'static str, Duration)>) -> Result<()> {
        match &self.timer {
            Some(timer) if self.state == State::Finished => {
                times.clear();
                // SAFETY: the commands have finished.
                unsafe { timer.read(times) }
            }
            _ => Ok(()),
        }
    }

    /// The handles for recording one command. Panics unless the command buffer is recording.
    #[track_caller]
    pub(in crate::gpu) fn recording(&self) -> (&ash::Device, vk::CommandBuffer) {
        assert_eq!(self.state, State::Recording, "call `begin` first");
        (&self.device().raw, self.raw)
    }

    /// Like [`Self::recording`], for a command that Vulkan does not allow inside a render pass. The
    /// barriers that it must wait for are recorded first.
    #[track_caller]
    pub(in crate::gpu) fn outside_rendering(&mut self) -> (&ash::Device, vk::CommandBuffer) {
        self.check_outside_rendering();
        self.record_barriers();
        self.recording()
    }

    #[track_caller]
    pub(in crate::gpu) fn check_outside_rendering(&self) {
        self.recording();
        assert!(
            self.bound.attachments.is_none(),
            "call `end_rendering` first"
        );
    }

    /// Changes a resource's history, with effect for other recordings once this one is submitted.
    pub(in crate::gpu) fn revise<T>(
        &mut self,
        tracker: &Arc<Tracker>,
        change: impl FnOnce(&mut History) -> T,
    ) -> T {
        self.used_trackers.push(tracker.clone());
        tracker.revise(self.recording_number, change)
    }

    /// Returns an object's raw handle, and keeps the object alive until the commands have finished.
    #[track_caller]
    pub(in crate::gpu) fn keep_alive<H: Copy>(&mut self, object: &Shared<H>) -> H {
        self.used_objects.push(object.keep_alive.clone());
        object.raw_on(self.device())
    }

    /// Like [`Self::keep_alive`], and also stops the host from mapping the buffer while it is in use.
    #[track_caller]
    pub(in crate::gpu) fn use_buffer(&mut self, buffer: &Buffer) -> vk::Buffer {
        self.used_trackers.push(buffer.tracker.clone());
        self.keep_alive(&buffer.handle)
    }

    /// Like [`Self::use_buffer`], for a descriptor set and the buffers in it.
    #[track_caller]
    pub(in crate::gpu) fn use_set(&mut self, set: &DescriptorSet) -> vk::DescriptorSet {
        self.used_sets.push((set.clone(), set.version()));
        set.handle().raw_on(self.device())
    }

    pub(in crate::gpu) fn device(&self) -> &Device {
        &self.pool.device
    }

    fn release_objects(&mut self) {
        self.bound = BoundState::default();
        self.used_objects.clear();
        self.used_trackers.clear();
        self.used_sets.clear();
    }
}

impl Drop for Commands {
    fn drop(&mut self) {
        if self.wait().is_err() {
            self.device().wait_idle();
        }
    }
}
