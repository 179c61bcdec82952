// A stand-in for Metal's standard library, so that a C++ compiler can type-check what SPIRV-Cross
// writes. Metal's language is C++14 with a few more keywords. Nothing is linked, so most functions
// have no body.
//
// If a shader comes to use a function that is missing here, declare it with the types that the Metal
// Shading Language Specification gives it.

// The kinds of entry point, and the address spaces. Only `constant` has a meaning in C++.
#define vertex
#define fragment
#define kernel
#define thread
#define threadgroup
#define device
#define constant const

using uchar = unsigned char;
using ushort = unsigned short;
using uint = unsigned int;
using ulong = unsigned long;
using size_t = decltype(sizeof 0);

// SPIRV-Cross's own array has an operator for each address space, and in C++ those would collide.
template<class T, size_t N> struct spvUnsafeArray {
    T elements[N ? N : 1];
    T& operator[](size_t);
    const T& operator[](size_t) const;
};

namespace metal {

// A parameter of type `like<T>` takes no part in deducing T, so its argument may be converted to T.
template<class T> struct identity { using type = T; };
template<class T> using like = typename identity<T>::type;

// Vectors

// C++ has no swizzles, so each is a member of the right type, from `xx` to `wwww`. They are static
// because a vector cannot contain another of its own type.
#define SWIZZLES_4(a) static vec<T, 4> a##x, a##y, a##z, a##w;
#define SWIZZLES_3(a) static vec<T, 3> a##x, a##y, a##z, a##w; \
    SWIZZLES_4(a##x) SWIZZLES_4(a##y) SWIZZLES_4(a##z) SWIZZLES_4(a##w)
#define SWIZZLES_2(a) static vec<T, 2> a##x, a##y, a##z, a##w; \
    SWIZZLES_3(a##x) SWIZZLES_3(a##y) SWIZZLES_3(a##z) SWIZZLES_3(a##w)

#define ARITHMETIC(op) friend vec operator op(vec, vec); vec& operator op##=(vec);
#define COMPARISON(op) friend vec<bool, N> operator op(vec, vec);

template<class T, int N> struct vec {
    T x, y, z, w;
    SWIZZLES_2(x) SWIZZLES_2(y) SWIZZLES_2(z) SWIZZLES_2(w)

    // As in Metal, a scalar becomes a vector by itself, and a vector of another type needs a cast.
    vec() = default;
    vec(T);
    template<class U> explicit vec(vec<U, N>);
    template<class A, class B, class... Others> vec(A, B, Others...);

    T& operator[](uint);
    const T& operator[](uint) const;
    vec operator-() const;
    vec operator~() const;
    vec operator!() const;
    ARITHMETIC(+) ARITHMETIC(-) ARITHMETIC(*) ARITHMETIC(/) ARITHMETIC(%)
    ARITHMETIC(&) ARITHMETIC(|) ARITHMETIC(^) ARITHMETIC(<<) ARITHMETIC(>>)
    COMPARISON(<) COMPARISON(<=) COMPARISON(==) COMPARISON(!=) COMPARISON(>=) COMPARISON(>)
    COMPARISON(&&) COMPARISON(||)
};

struct half {
    half(float = 0);
    operator float() const;
};

#define VECTORS(T) \
    using T##2 = vec<T, 2>; using packed_##T##2 = vec<T, 2>; \
    using T##3 = vec<T, 3>; using packed_##T##3 = vec<T, 3>; \
    using T##4 = vec<T, 4>; using packed_##T##4 = vec<T, 4>;
VECTORS(bool) VECTORS(short) VECTORS(ushort) VECTORS(int) VECTORS(uint) VECTORS(half) VECTORS(float)

// The type that has T's number of components, each of them a U.
template<class T, class U> struct reshape { using type = U; };
template<class T, int N, class U> struct reshape<vec<T, N>, U> { using type = vec<U, N>; };
template<class T, class U> using shaped_like = typename reshape<T, U>::type;

// Matrices

template<class T, int Columns, int Rows> struct matrix {
    matrix() = default;
    explicit matrix(T);
    template<class A, class B, class... Others> matrix(A, B, Others...);

    vec<T, Rows>& operator[](uint);
    const vec<T, Rows>& operator[](uint) const;
    friend matrix operator+(matrix, matrix);
    friend matrix operator-(matrix, matrix);
    friend matrix operator*(matrix, T);
    friend vec<T, Rows> operator*(matrix, vec<T, Columns>);
    friend vec<T, Columns> operator*(vec<T, Rows>, matrix);
    template<int Other> matrix<T, Other, Rows> operator*(matrix<T, Other, Columns>) const;
};

#define MATRICES(columns) \
    using float##columns##x2 = matrix<float, columns, 2>; \
    using float##columns##x3 = matrix<float, columns, 3>; \
    using float##columns##x4 = matrix<float, columns, 4>;
MATRICES(2) MATRICES(3) MATRICES(4)

template<class T, int Columns, int Rows> matrix<T, Rows, Columns> transpose(matrix<T, Columns, Rows>);
template<class T, int N> T determinant(matrix<T, N, N>);

// Mathematics

#define UNARY(name) template<class T> T name(T);
#define BINARY(name) template<class T> T name(T, like<T>);
#define TERNARY(name) template<class T> T name(T, like<T>, like<T>);

#define MATHEMATICS \
    UNARY(abs) UNARY(sign) UNARY(floor) UNARY(ceil) UNARY(round) UNARY(rint) UNARY(trunc) UNARY(fract) \
    UNARY(sqrt) UNARY(rsqrt) UNARY(exp) UNARY(exp2) UNARY(log) UNARY(log2) UNARY(normalize) \
    UNARY(sin) UNARY(cos) UNARY(tan) UNARY(asin) UNARY(acos) UNARY(atan) BINARY(atan2) \
    BINARY(min) BINARY(max) BINARY(pow) BINARY(powr) BINARY(step) \
    TERNARY(clamp) TERNARY(mix) TERNARY(smoothstep) TERNARY(fma)
MATHEMATICS
namespace fast { MATHEMATICS }
namespace precise { MATHEMATICS }

UNARY(dfdx) UNARY(dfdy) UNARY(fwidth)
UNARY(popcount) UNARY(clz) UNARY(ctz) UNARY(reverse_bits) BINARY(mulhi)
template<class T> T extract_bits(T, uint offset, uint bits);
template<class T> T insert_bits(T, like<T>, uint offset, uint bits);
template<class T> T ldexp(T, shaped_like<T, int>);
template<class T> T select(T, like<T>, shaped_like<T, bool>);
template<class T> shaped_like<T, bool> isnan(T);
template<class T> shaped_like<T, bool> isinf(T);
template<int N> bool any(vec<bool, N>);
template<int N> bool all(vec<bool, N>);

float3 cross(float3, float3);
template<int N> float dot(vec<float, N>, vec<float, N>);
template<int N> float length(vec<float, N>);
template<int N> float distance(vec<float, N>, vec<float, N>);
template<int N> vec<float, N> reflect(vec<float, N>, vec<float, N>);
template<int N> vec<float, N> refract(vec<float, N>, vec<float, N>, float);

template<class To, class From> To as_type(From);
float4 unpack_unorm4x8_to_float(uint);
uint pack_float_to_unorm4x8(float4);

// Textures

struct sampler {};
struct level { explicit level(float); };
struct bias { explicit bias(float); };
struct gradient2d { gradient2d(float2, float2); };
// `read_write` is left out, because older Macs lack it.
enum class access { sample, read, write };

template<class T, class Coordinates> struct sampled_texture {
    template<class... Options> vec<T, 4> sample(sampler, Coordinates, Options...) const;
    vec<T, 4> read(uint2, uint level = 0) const;
    uint get_width(uint level = 0) const;
    uint get_height(uint level = 0) const;
    uint get_num_mip_levels() const;
};
template<class T, access = access::sample> struct texture2d : sampled_texture<T, float2> {};
template<class T, access = access::sample> struct texturecube : sampled_texture<T, float3> {};

template<class T, access = access::read> struct texture2d_ms {
    vec<T, 4> read(uint2, uint sample) const;
    uint get_width() const;
    uint get_height() const;
    uint get_num_samples() const;
};

template<class T, access = access::read> struct texture_buffer {
    vec<T, 4> read(uint) const;
    uint get_width() const;
};

// Threads that work together

struct atomic_uint {};
enum memory_order { memory_order_relaxed };
#define ATOMIC(name) uint atomic_##name##_explicit(volatile atomic_uint*, uint, memory_order);
ATOMIC(exchange) ATOMIC(fetch_add) ATOMIC(fetch_sub) ATOMIC(fetch_min) ATOMIC(fetch_max)
ATOMIC(fetch_and) ATOMIC(fetch_or) ATOMIC(fetch_xor)

enum class mem_flags { mem_none, mem_device, mem_threadgroup, mem_texture };
mem_flags operator|(mem_flags, mem_flags);
void threadgroup_barrier(mem_flags);

#define FROM_LANE(name) template<class T> T name(T, ushort lane);
FROM_LANE(quad_broadcast) FROM_LANE(quad_shuffle_xor)
FROM_LANE(simd_broadcast) FROM_LANE(simd_shuffle) FROM_LANE(simd_shuffle_xor)
UNARY(simd_broadcast_first) UNARY(simd_min) UNARY(simd_max) UNARY(simd_sum) UNARY(simd_or)
UNARY(simd_prefix_exclusive_sum)
bool simd_any(bool);
bool simd_all(bool);
bool simd_is_helper_thread();

// The rest

void discard_fragment();
template<class T> bool is_function_constant_defined(T);

}
