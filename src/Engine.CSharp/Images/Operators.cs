using System.Numerics;
using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Images;

/// <summary>
/// The loops behind an image's arithmetic operators: one for two images, and one for an image and a number.
/// </summary>
internal static class Operators
{
    public interface IOperator
    {
        static abstract Vector<T> Of<T>(Vector<T> left, Vector<T> right);
    }

    [MethodImpl(Jit.Hot)]
    public static PlanarImage Apply<TOperator>(PlanarImage left, PlanarImage right)
        where TOperator : struct, IOperator
    {
        Require.SameShape(left, right, "other image");
        var result = left.Blank();
        for (int channel = 0; channel < result.Channels; channel++)
        {
            Span<float> first = left.Plane(channel),
                second = right.Plane(channel),
                target = result.Plane(channel);
            int i = 0;
            for (; i + Vector<float>.Count <= target.Length; i += Vector<float>.Count)
                TOperator.Of<float>(new(first[i..]), new(second[i..])).CopyTo(target[i..]);
            for (; i < target.Length; i++)
                target[i] = TOperator.Of<float>(new(first[i]), new(second[i]))[0];
        }

        return result;
    }

    /// <summary>Works in doubles, so that the number is not rounded first.</summary>
    [MethodImpl(Jit.Hot)]
    public static PlanarImage Apply<TOperator>(PlanarImage left, double right)
        where TOperator : struct, IOperator
    {
        var (result, number) = (left.Blank(), new Vector<double>(right));
        for (int channel = 0; channel < result.Channels; channel++)
        {
            Span<float> source = left.Plane(channel),
                target = result.Plane(channel);
            int i = 0;
            for (; i + Vector<float>.Count <= target.Length; i += Vector<float>.Count)
            {
                Vector.Widen(new Vector<float>(source[i..]), out var lower, out var upper);
                Vector.Narrow(TOperator.Of(lower, number), TOperator.Of(upper, number)).CopyTo(target[i..]);
            }

            for (; i < target.Length; i++)
                target[i] = (float)TOperator.Of(new(source[i]), number)[0];
        }

        return result;
    }

    public readonly struct Sum : IOperator
    {
        public static Vector<T> Of<T>(Vector<T> left, Vector<T> right) => left + right;
    }

    public readonly struct Difference : IOperator
    {
        public static Vector<T> Of<T>(Vector<T> left, Vector<T> right) => left - right;
    }

    public readonly struct Shortfall : IOperator
    {
        public static Vector<T> Of<T>(Vector<T> left, Vector<T> right) => right - left;
    }

    public readonly struct Product : IOperator
    {
        public static Vector<T> Of<T>(Vector<T> left, Vector<T> right) => left * right;
    }

    public readonly struct Quotient : IOperator
    {
        public static Vector<T> Of<T>(Vector<T> left, Vector<T> right) => left / right;
    }
}
