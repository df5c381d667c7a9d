namespace NlmToolkit.Kernels

open System

[<Sealed>]
type Mercer internal (term: MercerTerm) =
    member internal _.Term: MercerTerm = term
    member _.Value(x: float[], y: float[]) : float = MercerTerm.value term x y

    override _.Equals(other: obj) : bool =
        match other with
        | :? Mercer as that -> term = that.Term
        | _ -> false

    override _.GetHashCode() : int = hash term
    static member op_Equality(a: Mercer, b: Mercer) : bool = Object.Equals(a, b)
    static member op_Inequality(a: Mercer, b: Mercer) : bool = not (Object.Equals(a, b))
    override _.ToString() : string = (MeasureText.printMercer term).Text

    static member Rbf(a: float, b: float, sigma: float) : Mercer = Mercer(MercerTerm.rbf a b sigma)
    static member Gaussian(sigma: float) : Mercer = Mercer.Rbf(2.0, 1.0, Slot.check "gaussian" Slot.sigma sigma)
    static member Laplacian(sigma: float) : Mercer = Mercer.Rbf(1.0, 1.0, Slot.check "laplacian" Slot.sigma sigma)
    static member Polynomial(degree: int) : Mercer = Mercer(MercerTerm.polynomial (float degree))

    static member Radial(name: string, profile: Func<float, float>) : Mercer =
        Mercer(MercerTerm.Radial(Named.ofDelegate name profile))

    static member Custom(name: string, value: Func<float[], float[], float>) : Mercer =
        Mercer(MercerTerm.General(Named.create name value))

    static member (+)(a: Mercer, b: Mercer) : Mercer = Mercer(MercerTerm.Sum(a.Term, b.Term))
    static member (*)(a: Mercer, b: Mercer) : Mercer = Mercer(MercerTerm.Product(a.Term, b.Term))

    static member (*)(factor: float, kernel: Mercer) : Mercer =
        Mercer(MercerTerm.Scale(Slot.check "scale" Slot.factor factor, kernel.Term))

    static member (*)(kernel: Mercer, factor: float) : Mercer = factor * kernel

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Mercer =
    let rbf (a: float) (b: float) (sigma: float) : Mercer = Mercer.Rbf(a, b, sigma)
    let gaussian (sigma: float) : Mercer = Mercer.Gaussian sigma
    let laplacian (sigma: float) : Mercer = Mercer.Laplacian sigma
    let polynomial (degree: int) : Mercer = Mercer.Polynomial degree
    let radial (name: string) (profile: float -> float) : Mercer = Mercer(MercerTerm.Radial(Named.create name profile))

    let custom (name: string) (value: float[] -> float[] -> float) : Mercer =
        Mercer(MercerTerm.General { Label = name; Function = Func<_, _, _> value; Source = value })

    let sum (a: Mercer) (b: Mercer) : Mercer = a + b
    let product (a: Mercer) (b: Mercer) : Mercer = a * b
    let scale (factor: float) (kernel: Mercer) : Mercer = factor * kernel
