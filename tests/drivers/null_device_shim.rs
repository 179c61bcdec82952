//! A stand-in for `libvulkan.so.1` that lets a program run to its end on RADV's null device.
//!
//! That device compiles pipelines as a real card's driver does, but it has no memory, images or
//! fences, and can run no commands. So those objects get made-up handles here, and every call that
//! would show one to the driver is skipped. All memory reads as zero, and every wait is over at once.

#[path = "../common/shim_loader.rs"]
mod shim_loader;

use shim_loader::Word;

const SUCCESS: i32 = 0;

/// The functions that are skipped, by the start of their names.
const SKIPPED: &[&str] = &[
    "vkBeginCommandBuffer",
    "vkBind",
    "vkCmd",
    "vkDestroyAccelerationStructure",
    "vkDestroyBuffer",
    "vkDestroyFence",
    "vkDestroyImage",
    "vkDeviceWaitIdle",
    "vkEndCommandBuffer",
    "vkFreeMemory",
    "vkGetAccelerationStructureDeviceAddress",
    "vkGetBufferDeviceAddress",
    "vkGetQueryPoolResults",
    "vkQueue",
    "vkResetCommand",
    "vkResetFences",
    "vkSetDebugUtilsObjectName",
    "vkUnmapMemory",
    "vkUpdateDescriptorSets",
    "vkWaitForFences",
];

fn wrapped(name: &str, address: Word) -> Word {
    let function = match name {
        "vkCreateFence"
        | "vkCreateImage"
        | "vkCreateImageView"
        | "vkCreateBufferView"
        | "vkCreateAccelerationStructureKHR" => create as *const (),
        "vkCreateBuffer" => create_buffer as _,
        "vkGetBufferMemoryRequirements" | "vkGetImageMemoryRequirements" => {
            memory_requirements as _
        }
        "vkGetPhysicalDeviceMemoryProperties" => memory_properties as _,
        "vkAllocateMemory" => allocate_memory as _,
        "vkMapMemory" => map_memory as _,
        _ if SKIPPED.iter().any(|start| name.starts_with(start)) => succeed as _,
        _ => return address,
    };
    function as Word
}

/// Stands in for a function of any signature: in C's calling convention the caller clears away the
/// arguments, so a function may ignore them.
extern "system" fn succeed() -> i32 {
    SUCCESS
}

/// A made-up handle, which points to the number of bytes that its object needs.
type Handle = &'static u64;

extern "system" fn create(_: Word, _: Word, _: Word, handle: &mut Option<Handle>) -> i32 {
    *handle = Some(Box::leak(Box::new(1)));
    SUCCESS
}

/// `VkBufferCreateInfo` has the size as its fourth word.
extern "system" fn create_buffer(
    _: Word,
    info: &[u64; 4],
    _: Word,
    handle: &mut Option<Handle>,
) -> i32 {
    *handle = Some(Box::leak(Box::new(info[3])));
    SUCCESS
}

/// `VkMemoryRequirements` is a size, an alignment, and a bit for each memory type that will do.
extern "system" fn memory_requirements(_: Word, size: Handle, requirements: &mut [u64; 3]) {
    *requirements = [*size, 256, 1];
}

/// `VkPhysicalDeviceMemoryProperties`.
#[repr(C)]
struct MemoryProperties {
    type_count: u32,
    /// The flags and the heap of each.
    types: [[u32; 2]; 32],
    heap_count: u32,
    /// The size and the flags of each.
    heaps: [[u64; 2]; 16],
}

/// One heap of 8 GiB, whose one type is device-local, host-visible, coherent and cached.
extern "system" fn memory_properties(_: Word, properties: &mut MemoryProperties) {
    (properties.type_count, properties.types[0]) = (1, [0b1111, 0]);
    (properties.heap_count, properties.heaps[0]) = (1, [8 << 30, 1]);
}

/// The handle is the memory's address. `VkMemoryAllocateInfo` has the size as its third word.
extern "system" fn allocate_memory(_: Word, info: &[usize; 3], _: Word, memory: &mut Word) -> i32 {
    // Vulkan promises that mapped memory is aligned to 64 bytes.
    let bytes = vec![0_u8; info[2] + 64].leak();
    *memory = (bytes.as_mut_ptr() as Word).next_multiple_of(64);
    SUCCESS
}

extern "system" fn map_memory(
    _: Word,
    memory: Word,
    offset: Word,
    _: Word,
    _: u32,
    data: &mut Word,
) -> i32 {
    *data = memory + offset;
    SUCCESS
}
