namespace NlmToolkit.Kernels

open System

/// A named family of kernels.
[<CustomEquality; NoComparison>]
type internal Shape =
    {
        Name: string
        /// For people, in terms of u = x/bandwidth.
        Formula: string
        Slots: Slot list
        Weight: float[] -> float -> float
        Support: float[] -> float
        /// Kinks inside the support.
        Kinks: float[] -> float list
    }

    override this.Equals(other: obj) : bool = obj.ReferenceEquals(this, other)
    override this.GetHashCode() : int = this.Name.GetHashCode()

/// The built-in kernels. Kernel text, `nlm kernel`, the tuner and the generators all read `all`.
module internal Catalog =
    let private unbounded (name: string) (formula: string) (typical: float) (profile: float -> float) : Shape =
        {
            Name = name
            Formula = formula
            Slots = [ Slot.create "bandwidth" Length typical ]
            Weight = fun values x -> profile (x / values[0])
            Support = fun _ -> infinity
            Kinks = fun _ -> []
        }

    let private within (bandwidth: float) (profile: float -> float) : float -> float =
        fun x -> if x <= bandwidth then profile (x / bandwidth) else 0.0

    let private compact (name: string) (formula: string) (profile: float -> float) : Shape =
        { unbounded name formula 2.2 profile with
            Weight = fun values -> within values[0] profile
            Support = Array.head
        }

    let private quarterCosine (u: float) : float = abs (Double.CosPi(u / 2.0))

    let exponential: Shape = unbounded "exponential" "exp(-u)" 0.4 (fun u -> exp -u)
    let gaussian: Shape = unbounded "gaussian" "exp(-u²/2)" 0.7 (fun u -> exp (-u * u / 2.0))
    let cauchy: Shape = unbounded "cauchy" "1/(1 + u²)" 0.2 (fun u -> 1.0 / (1.0 + u * u))

    let huber: Shape =
        { unbounded "huber" "min(1, 1/u)" 0.05 (fun u -> min 1.0 (1.0 / u)) with
            Kinks = fun values -> [ values[0] ]
        }

    let box: Shape = compact "box" "1" (fun _ -> 1.0)
    let cosine: Shape = compact "cosine" "cos(πu/2)" quarterCosine
    let epanechnikov: Shape = compact "epanechnikov" "1 - u²" (fun u -> 1.0 - u * u)
    let triangle: Shape = compact "triangle" "1 - u" (fun u -> 1.0 - u)
    let tukey: Shape = compact "tukey" "(1 - u²)²" (fun u -> pown (1.0 - u * u) 2)

    let wave: Shape =
        compact "wave" "sin(πu)/(πu)" (fun u -> if u < 1e-9 then 1.0 else abs (Double.SinPi u) / (Math.PI * u))

    let flat: Shape =
        { box with
            Name = "flat"
            Formula = "min(1, cap/u)"
            Slots = box.Slots @ [ Slot.optional (Slot.create "cap" Fraction 0.25) ]
            Weight = fun values -> within values[0] (fun u -> min 1.0 (values[1] / u))
            Kinks = fun values -> [ values[0] * values[1] ]
        }

    let cosineGaussian: Shape =
        {
            Name = "cosine_gaussian"
            Formula = "exp(-x²/h1²)·cos(πx/2h2)"
            Slots = [ Slot.create "h1" Length 1.5; Slot.create "h2" Length 2.2 ]
            Weight = fun values x -> exp (-pown (x / values[0]) 2) * within values[1] quarterCosine x
            Support = Array.last
            Kinks = fun _ -> []
        }

    let superformula: Shape =
        let shape name typical = Slot.create name Positive typical

        { box with
            Name = "superformula"
            Formula = "Y(θ) where X(θ) = u², on Gielis's curve (X, Y)"
            Slots =
                box.Slots
                @ [ shape "m" 4.0; shape "n1" 0.8; shape "n2" 0.8; shape "n3" 0.8 ]
                @ List.map Slot.optional [ shape "a" 1.0; shape "b" 1.0 ]
            Weight = fun v -> within v[0] (Superformula.profile v[1] v[2] v[3] v[4] v[5] v[6])
        }

    let mostKnots: int = 64

    let private knotsOf (count: int) : Shape =
        let pieces = float (count + 1)

        let weight i =
            Slot.create ("w" + string i) Share (Number.rounded 3 (tukey.Weight [| pieces |] (float i)))

        let joined (values: float[]) =
            let heights = Array.concat [ [| 1.0 |]; values[1..]; [| 0.0 |] ]

            within values[0] (fun u ->
                let piece = min (int (u * pieces)) count
                Double.Lerp(heights[piece], heights[piece + 1], min 1.0 (u * pieces - float piece)))

        { box with
            Name = "knots"
            Formula = "straight lines from 1 through any number of evenly spaced weights to 0,"
            Slots = box.Slots @ List.map weight [ 1..count ]
            Weight = joined
            Kinks = fun values -> [ for i in 1..count -> values[0] * float i / pieces ]
        }

    let private knotShapes: Lazy<Shape>[] = Array.init mostKnots (fun i -> lazy (knotsOf (i + 1)))

    /// The family with so many weights. A tuner starts them on Tukey's curve.
    let knots (count: int) : Shape =
        if count < 1 || count > mostKnots then
            raise (
                ArgumentException("knots: give from 1 to " + string mostKnots + " weights, not " + string count + ".")
            )

        knotShapes[count - 1].Value

    let all: Shape list =
        [
            exponential
            gaussian
            cosine
            flat
            box
            tukey
            wave
            cosineGaussian
            superformula
            cauchy
            huber
            epanechnikov
            triangle
            knots 3
        ]
