//! A command buffer's life: begin, record, submit, wait.
//!
//! What it records is in `barrier`, `draw` and `transfer`. Every such call is made between `begin`
//! and `submit`, and allocates nothing once the list of kept objects has grown to size.

use std::sync::Arc;
use std::time::Duration;

use ash::vk;

use super::Device;
use super::owned::{Keep, Owned, Shared, lock, with_c_name};
use super::result::During;
use super::timer::Timer;
use crate::Result;

/// A binary semaphore, which orders work on the queue with the window system's.
#[derive(Clone)]
pub(crate) struct Semaphore(pub(super) Shared<vk::Semaphore>);

impl Semaphore {
    pub(crate) fn new(device: &Arc<Device>, name: &str) -> Result<Self> {
        // SAFETY: the default description is complete.
        let raw = unsafe { device.raw.create_semaphore(&Default::default(), None) }
            .during("vkCreateSemaphore")?;
        Ok(Self(Owned::new(device, name, raw).share(())))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Empty,
    Recording,
    Running,
    Finished,
}

/// A command buffer with its own pool and fence. Use one for each frame in flight.
pub(crate) struct Commands {
    raw: vk::CommandBuffer,
    state: State,
    pool: Owned<vk::CommandPool>,
    fence: Owned<vk::Fence>,
    timer: Option<Timer>,
    /// All that the recorded commands refer to.
    kept: Vec<Keep>,
}

impl Commands {
    pub(crate) fn new(device: &Arc<Device>, name: &str) -> Result<Self> {
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(device.queue_family);
        // SAFETY: the family is that of the device's queue.
        let pool =
            unsafe { device.raw.create_command_pool(&info, None) }.during("vkCreateCommandPool")?;
        let pool = Owned::new(device, name, pool);
        let info = vk::CommandBufferAllocateInfo::default()
            .command_pool(pool.raw)
            .command_buffer_count(1);
        // SAFETY: no other thread knows the pool. It frees the buffer when it is destroyed.
        let raw = unsafe { device.raw.allocate_command_buffers(&info) }
            .during("vkAllocateCommandBuffers")?[0];
        device.name(raw, name);
        // SAFETY: the default description is complete.
        let fence = unsafe { device.raw.create_fence(&Default::default(), None) }
            .during("vkCreateFence")?;
        Ok(Self {
            raw,
            state: State::Empty,
            pool,
            fence: Owned::new(device, name, fence),
            timer: Timer::new(device, name)?,
            kept: Vec::new(),
        })
    }

    /// Waits until the submitted commands, if there are any, have finished.
    pub(crate) fn wait(&mut self) -> Result<()> {
        if self.state == State::Running {
            // SAFETY: the fence was submitted, so it will be signalled.
            unsafe { (self.device().raw).wait_for_fences(&[self.fence.raw], true, u64::MAX) }
                .during("vkWaitForFences")?;
            self.state = State::Finished;
            self.kept.clear();
        }
        Ok(())
    }

    /// Waits, then starts a new recording. One that was never submitted is dropped.
    pub(crate) fn begin(&mut self) -> Result<()> {
        self.wait()?;
        self.state = State::Empty;
        let device = &self.pool.device.raw;
        let info = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: nothing from the pool is running, and `&mut self` gives this thread all three.
        unsafe {
            (device.reset_fences(&[self.fence.raw])).during("vkResetFences")?;
            (device.reset_command_pool(self.pool.raw, vk::CommandPoolResetFlags::empty()))
                .during("vkResetCommandPool")?;
            (device.begin_command_buffer(self.raw, &info)).during("vkBeginCommandBuffer")?;
        }
        self.state = State::Recording;
        self.kept.clear();
        if let Some(timer) = &mut self.timer {
            timer.reset(self.raw);
        }
        Ok(())
    }

    /// Ends the recording and runs it. Each semaphore comes with the stages that wait for it, or
    /// that finish before it is signalled. There are at most four of either kind.
    pub(crate) fn submit(
        &mut self,
        waits: &[(&Semaphore, vk::PipelineStageFlags2)],
        signals: &[(&Semaphore, vk::PipelineStageFlags2)],
    ) -> Result<()> {
        let (wait_infos, signal_infos) = (self.semaphores(waits), self.semaphores(signals));
        let (device, raw) = self.recording();
        // SAFETY: the buffer is recording.
        let ended = unsafe { device.end_command_buffer(raw) };
        self.state = State::Empty;
        ended.during("vkEndCommandBuffer")?;

        let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(raw)];
        let info = vk::SubmitInfo2::default()
            .wait_semaphore_infos(&wait_infos[..waits.len()])
            .command_buffer_infos(&buffers)
            .signal_semaphore_infos(&signal_infos[..signals.len()]);
        let device = &self.pool.device;
        // SAFETY: the queue is locked, `begin` reset the fence, and all that the commands use is
        // kept until the fence has been waited for.
        unsafe { (device.raw).queue_submit2(*lock(&device.queue), &[info], self.fence.raw) }
            .during("vkQueueSubmit2")?;
        self.state = State::Running;
        Ok(())
    }

    fn semaphores(
        &mut self,
        semaphores: &[(&Semaphore, vk::PipelineStageFlags2)],
    ) -> [vk::SemaphoreSubmitInfo<'static>; 4] {
        let mut infos = [vk::SemaphoreSubmitInfo::default(); 4];
        for (info, &(semaphore, stages)) in infos.iter_mut().zip(semaphores) {
            *info = info.semaphore(self.keep(&semaphore.0)).stage_mask(stages);
        }
        infos
    }

    /// Records a pass: it has a label in RenderDoc, and a time in [`Self::pass_times`].
    pub(crate) fn pass<T>(
        &mut self,
        label: &'static str,
        record: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.label(label, |commands| {
            let (_, raw) = commands.recording();
            let end = (commands.timer.as_mut()).and_then(|timer| timer.start(raw, label));
            let outcome = record(commands);
            if let (Some(timer), Some(query)) = (&commands.timer, end) {
                timer.stamp(raw, query);
            }
            outcome
        })
    }

    /// Records a part of a pass, with a label but no time.
    pub(crate) fn label<T>(&mut self, label: &str, record: impl FnOnce(&mut Self) -> T) -> T {
        let (_, raw) = self.recording();
        if let Some(debug_utils) = &self.device().debug_utils {
            with_c_name(label, |label| {
                let info = vk::DebugUtilsLabelEXT::default().label_name(label);
                // SAFETY: the buffer is recording.
                unsafe { debug_utils.cmd_begin_debug_utils_label(raw, &info) };
            });
        }
        let outcome = record(self);
        if let Some(debug_utils) = &self.device().debug_utils {
            // SAFETY: the buffer is recording, and the label above is open.
            unsafe { debug_utils.cmd_end_debug_utils_label(self.recording().1) };
        }
        outcome
    }

    /// After [`Self::wait`] and before the next `begin`, replaces `times` with the device's time
    /// for each pass. At any other moment, or with no timestamps, it leaves them as they are.
    pub(crate) fn pass_times(&self, times: &mut Vec<(&'static str, Duration)>) -> Result<()> {
        match &self.timer {
            Some(timer) if self.state == State::Finished => {
                times.clear();
                timer.read(times)
            }
            _ => Ok(()),
        }
    }

    /// The device and the buffer, to record one command.
    pub(super) fn recording(&self) -> (&ash::Device, vk::CommandBuffer) {
        assert_eq!(self.state, State::Recording, "call `begin` first");
        (&self.device().raw, self.raw)
    }

    /// Gives an object's handle for a command, and keeps the object until the command has run.
    pub(super) fn keep<H: Copy>(&mut self, object: &Shared<H>) -> H {
        self.kept.push(object.keep.clone());
        object.raw
    }

    fn device(&self) -> &Device {
        &self.pool.device
    }
}

impl Drop for Commands {
    fn drop(&mut self) {
        if self.wait().is_err() {
            self.device().settle();
        }
    }
}
