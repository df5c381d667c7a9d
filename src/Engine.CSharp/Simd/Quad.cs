using System.Runtime.CompilerServices;

namespace NlmToolkit.Engine.Simd;

/// <summary>Four neighbouring vectors, held in registers: the unit in which the hot loops work.</summary>
[method: MethodImpl(Jit.Inline)]
internal readonly unsafe struct Quad<T>(T a, T b, T c, T d)
    where T : unmanaged, IVector<T>
{
    public readonly T A = a,
        B = b,
        C = c,
        D = d;

    public T Sum
    {
        [MethodImpl(Jit.Inline)]
        get => A + B + (C + D);
    }

    [MethodImpl(Jit.Inline)]
    public static Quad<T> Of(float value) => All(T.All(value));

    [MethodImpl(Jit.Inline)]
    public static Quad<T> operator +(Quad<T> p, Quad<T> q) => new(p.A + q.A, p.B + q.B, p.C + q.C, p.D + q.D);

    [MethodImpl(Jit.Inline)]
    public static Quad<T> operator -(Quad<T> p, Quad<T> q) => new(p.A - q.A, p.B - q.B, p.C - q.C, p.D - q.D);

    [MethodImpl(Jit.Inline)]
    public static Quad<T> operator *(Quad<T> p, Quad<T> q) => new(p.A * q.A, p.B * q.B, p.C * q.C, p.D * q.D);

    [MethodImpl(Jit.Inline)]
    public static Quad<T> operator /(Quad<T> p, Quad<T> q) => new(p.A / q.A, p.B / q.B, p.C / q.C, p.D / q.D);

    [MethodImpl(Jit.Inline)]
    public static Quad<T> operator *(Quad<T> p, T factor) =>
        new(p.A * factor, p.B * factor, p.C * factor, p.D * factor);

    [MethodImpl(Jit.Inline)]
    public static Quad<T> operator &(Quad<T> p, T mask) => new(p.A & mask, p.B & mask, p.C & mask, p.D & mask);

    [MethodImpl(Jit.Inline)]
    public static Quad<T> All(T value) => new(value, value, value, value);

    [MethodImpl(Jit.Inline)]
    public static Quad<T> Load(T* source) => new(source[0], source[1], source[2], source[3]);

    /// <summary>Four vectors that lie so many floats apart, as in a column.</summary>
    [MethodImpl(Jit.Inline)]
    public static Quad<T> Load(float* top, nint stride) =>
        new(T.Load(top), T.Load(top + stride), T.Load(top + (2 * stride)), T.Load(top + (3 * stride)));

    /// <summary>Four floats, each in every lane of its own vector.</summary>
    [MethodImpl(Jit.Inline)]
    public static Quad<T> Broadcast(float* source) =>
        new(T.All(source[0]), T.All(source[1]), T.All(source[2]), T.All(source[3]));

    [MethodImpl(Jit.Inline)]
    public static Quad<T> AddProduct(Quad<T> sum, Quad<T> p, Quad<T> q) =>
        new(
            T.AddProduct(sum.A, p.A, q.A),
            T.AddProduct(sum.B, p.B, q.B),
            T.AddProduct(sum.C, p.C, q.C),
            T.AddProduct(sum.D, p.D, q.D)
        );

    [MethodImpl(Jit.Inline)]
    public static Quad<T> SubtractProduct(Quad<T> sum, Quad<T> p, Quad<T> q) =>
        new(
            T.SubtractProduct(sum.A, p.A, q.A),
            T.SubtractProduct(sum.B, p.B, q.B),
            T.SubtractProduct(sum.C, p.C, q.C),
            T.SubtractProduct(sum.D, p.D, q.D)
        );

    [MethodImpl(Jit.Inline)]
    public static Quad<T> Subtract(Quad<T> p, T* q) =>
        new(T.Subtract(p.A, q), T.Subtract(p.B, q + 1), T.Subtract(p.C, q + 2), T.Subtract(p.D, q + 3));

    [MethodImpl(Jit.Inline)]
    public static Quad<T> Multiply(Quad<T> p, T* q) =>
        new(T.Multiply(p.A, q), T.Multiply(p.B, q + 1), T.Multiply(p.C, q + 2), T.Multiply(p.D, q + 3));

    [MethodImpl(Jit.Inline)]
    public static Quad<T> AddProduct(T* sum, Quad<T> p, Quad<T> q) =>
        new(
            T.AddProduct(sum, p.A, q.A),
            T.AddProduct(sum + 1, p.B, q.B),
            T.AddProduct(sum + 2, p.C, q.C),
            T.AddProduct(sum + 3, p.D, q.D)
        );

    [MethodImpl(Jit.Inline)]
    public static Quad<T> SubtractProduct(T* sum, Quad<T> p, Quad<T> q) =>
        new(
            T.SubtractProduct(sum, p.A, q.A),
            T.SubtractProduct(sum + 1, p.B, q.B),
            T.SubtractProduct(sum + 2, p.C, q.C),
            T.SubtractProduct(sum + 3, p.D, q.D)
        );

    [MethodImpl(Jit.Inline)]
    public static Quad<T> Max(Quad<T> p, Quad<T> q) =>
        new(T.Max(p.A, q.A), T.Max(p.B, q.B), T.Max(p.C, q.C), T.Max(p.D, q.D));

    [MethodImpl(Jit.Inline)]
    public static Quad<T> Min(Quad<T> p, Quad<T> q) =>
        new(T.Min(p.A, q.A), T.Min(p.B, q.B), T.Min(p.C, q.C), T.Min(p.D, q.D));

    [MethodImpl(Jit.Inline)]
    public static Quad<T> Abs(Quad<T> p) => new(T.Abs(p.A), T.Abs(p.B), T.Abs(p.C), T.Abs(p.D));

    [MethodImpl(Jit.Inline)]
    public static Quad<T> Sqrt(Quad<T> p) => new(T.Sqrt(p.A), T.Sqrt(p.B), T.Sqrt(p.C), T.Sqrt(p.D));

    [MethodImpl(Jit.Inline)]
    public Quad<T> ShiftEach(T count) =>
        new(T.ShiftEach(A, count), T.ShiftEach(B, count), T.ShiftEach(C, count), T.ShiftEach(D, count));

    [MethodImpl(Jit.Inline)]
    public Quad<T> Select32(T low, T high) =>
        new(T.Select32(low, high, A), T.Select32(low, high, B), T.Select32(low, high, C), T.Select32(low, high, D));

    [MethodImpl(Jit.Inline)]
    public void Store(T* target)
    {
        target[0] = A;
        target[1] = B;
        target[2] = C;
        target[3] = D;
    }

    [MethodImpl(Jit.Inline)]
    public void Store(float* top, nint stride)
    {
        T.Store(top, A);
        T.Store(top + stride, B);
        T.Store(top + (2 * stride), C);
        T.Store(top + (3 * stride), D);
    }
}
