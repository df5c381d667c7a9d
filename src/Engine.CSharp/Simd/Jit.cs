using System.Runtime.CompilerServices;

[module: SkipLocalsInit]

namespace NlmToolkit.Engine.Simd;

/// <summary>How the engine's methods are compiled.</summary>
internal static class Jit
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>A loop that is fully optimised from its first call, and has the registers to itself.</summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;
}

/// <summary>A choice made by a type argument, so that the JIT drops the branch not taken.</summary>
internal interface IFlag
{
    static abstract bool IsSet { get; }
}

internal readonly struct Yes : IFlag
{
    public static bool IsSet => true;
}

internal readonly struct No : IFlag
{
    public static bool IsSet => false;
}
