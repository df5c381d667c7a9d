using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Tables;

/// <summary>
/// s → amplitude·f(gain·s), by the fastest table of the curve f that is right as far as gain·s can reach.
/// </summary>
internal sealed unsafe class Table<T>
    where T : unmanaged, IVector<T>
{
    private const int Batch = 32;
    private readonly Curve curve;
    private readonly float gain,
        amplitude;
    private readonly RegisterTable? registers;
    private readonly RegisterLookup<T> lookup;
    private readonly Mapper? small;

    public Table(Curve curve, double reach, float gain = 1, float amplitude = 1)
    {
        this.curve = curve;
        this.gain = gain;
        this.amplitude = amplitude;
        registers = Registers(reach);
        lookup = registers is null ? default : new(registers, gain, amplitude);
        small = Fuse(new Mappers());
    }

    private delegate void Mapper(T* values, int count);

    /// <summary>Gives the user the lookup, if it is small enough to run inside another loop.</summary>
    public TResult? Fuse<TResult>(ILookupUser<T, TResult> user)
        where TResult : class =>
        registers switch
        {
            _ when curve.Form is { } form => Lookups.Of(form, gain, amplitude, user),
            _ when T.HasSelect32 && curve.Even is { } even => user.With(new EvenLookup<T>(even, gain, amplitude)),
            { ByRoot: false, IsWide: false } when T.HasSelect32 => user.With(lookup),
            _ when T.HasSelect32 || curve.Spline is null => null,
            _ when curve.Spline.Inner.Coefficients.Length <= 3 => user.With(
                new SplineLookup<T, No>(curve.Spline, gain, amplitude)
            ),
            _ => user.With(new SplineLookup<T, Yes>(curve.Spline, gain, amplitude)),
        };

    /// <summary>The last table if it is also the best for data that reach so far, and otherwise a new one.</summary>
    public static Table<T> For(Table<T>? last, Curve curve, double reach, float gain = 1, float amplitude = 1) =>
        last is not null && last.Registers(reach) == last.registers ? last : new(curve, reach, gain, amplitude);

    /// <summary>Replaces each vector by its value. The buffer must have room up to the next multiple of four.</summary>
    [MethodImpl(Jit.Hot)]
    public void Apply(T* values, int count)
    {
        if (small is not null)
        {
            small(values, count);
        }
        else if (!T.HasSelect32 || registers is null)
        {
            for (int done = 0; done < count; done += Batch)
                ApplyDense(curve.Dense, values + done, Math.Min(Batch, count - done));
        }
        else if (registers.IsWide)
        {
            lookup.ApplyWide(values, count, registers.ByRoot);
        }
        else
        {
            lookup.Apply(values, count, registers.ByRoot);
        }
    }

    private RegisterTable? Registers(double reach) =>
        T.HasSelect32 && curve is { Form: null, Even: null } ? curve.InRegisters(reach) : null;

    /// <summary>One row of memory for each lane. No input, not even NaN, can index outside the table.</summary>
    [MethodImpl(Jit.Hot)]
    private void ApplyDense(DenseTable table, T* values, nint count)
    {
        float* memory = stackalloc float[((3 * Batch) + 1) * 16];
        T* arguments = (T*)(((nint)memory + 63) & -64),
            offsets = arguments + Batch,
            places = offsets + Batch;
        byte* rows = (byte*)table.Origin;
        T slope = T.All(table.Slope * gain),
            one = T.All(1),
            top = T.All(table.Top),
            factor = T.All(amplitude),
            check = default;
        T toBytes = T.AllBits(table.Shift - 4),
            wholeRows = T.AllBits(-16),
            placeBits = T.AllBits((1 << table.Shift) - 1),
            placeUnit = T.All(table.PlaceUnit);
        for (nint i = 0; i < count; i++)
        {
            var u = T.MinBits(T.Max(one, T.AddProduct(one, arguments[i] = values[i], slope)), top);
            offsets[i] = T.ShiftEach(u, toBytes) & wholeRows;
            places[i] = T.FromInteger(u & placeBits) * placeUnit;
        }

        for (nint i = 0; i < count; i++)
        {
            var c = T.GatherRows(rows, (uint*)(offsets + i));
            var z = places[i];
            var value = T.AddProduct(c.A, z, T.AddProduct(c.B, z, T.AddProduct(c.C, z, c.D)));
            values[i] = value * factor;
            check += value;
        }

        if (T.AnyNaN(check))
            Mend(table, values, arguments, count);
    }

    [MethodImpl(Jit.Hot)]
    private void Mend(DenseTable table, T* values, T* arguments, nint count)
    {
        for (nint i = 0; i < count; i++)
        {
            float* value = (float*)(values + i),
                argument = (float*)(arguments + i);
            for (int lane = T.AnyNaN(values[i]) ? 0 : T.Lanes; lane < T.Lanes; lane++)
            {
                if (float.IsNaN(value[lane]))
                    value[lane] = amplitude * table.InMissedPiece(argument[lane] * gain);
            }
        }
    }

    private sealed class Mappers : ILookupUser<T, Mapper>
    {
        public Mapper With<TLookup>(TLookup lookup)
            where TLookup : struct, ILookup<T> => (values, count) => Map(lookup, values, count);

        [MethodImpl(Jit.Hot)]
        private static void Map<TLookup>(in TLookup given, T* values, int count)
            where TLookup : struct, ILookup<T>
        {
            var inRegisters = given;
            for (T* end = values + count; values < end; values += 4)
                inRegisters.At(Quad<T>.Load(values)).Store(values);
        }
    }
}
