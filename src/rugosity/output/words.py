"""The figures' words, in English and Spanish."""

WORDS = {
    "reynolds": ("Reynolds number, Re", "Número de Reynolds, Re"),
    "friction_factor": ("Friction factor, λ", "Factor de fricción, λ"),
    "relative_roughness": ("Relative roughness, K/4R", "Rugosidad relativa, K/4R"),
    "roughness": ("Roughness, K (mm)", "Rugosidad, K (mm)"),
    "measured": ("Measured λ", "λ medido"),
    "predicted": ("Predicted λ", "λ calculado"),
    "laminar": ("Laminar, 64/Re", "Laminar, 64/Re"),
    "critical": ("Critical zone", "Zona crítica"),
    "smooth": ("Smooth", "Liso"),
    "fully rough": ("Fully rough", "Totalmente rugoso"),
    "runs": ("Runs", "Ensayos"),
    "outside fit": ("Not in the fit", "Fuera del ajuste"),
    "fit": ("Fit, K = {} mm", "Ajuste, K = {} mm"),
    "best fit": ("Best fit, K < {} mm", "Mejor ajuste, K < {} mm"),
    "interval": ("{} interval", "Intervalo del {}"),
    "nothing": ("No run gives a value", "Ningún ensayo da un valor"),
    "trend": ("Trend", "Tendencia"),
    "floor": ("Floor", "Solera"),
    "walls": ("Walls", "Paredes"),
    "section": ("Section", "Sección"),
    "residual": ("Residual (%)", "Residuo (%)"),
    "slope": ("Bed slope", "Pendiente"),
    "order": ("Order of the runs", "Orden de los ensayos"),
    "series": ("Series", "Serie"),
    "no interval": ("K has no interval", "K no tiene intervalo"),
    "not given": ("Not given", "No indicada"),
    "share": ("Share of the variance of ln K (%)", "Parte de la varianza de ln K (%)"),
    "case1": ("Section's K, measured (mm)", "K de la sección, medida (mm)"),
    "case2": ("Section's K, Case II (mm)", "K de la sección, caso II (mm)"),
    "round-trip": ("Round trip", "Ida y vuelta"),
    "fitted": ("Fitted", "Ajustado"),
    "held-out": ("Held out", "Validación cruzada"),
    "blind": ("Blind", "A ciegas"),
    "not to scale": ("Outline not known", "Contorno desconocido"),
    "size": ("size", "tamaño"),
    "tap_spacing": ("tap spacing", "distancia entre tomas"),
    "side_slope": ("side slope", "talud"),
    "zero": ("zero", "cero"),
    "discharge": ("discharge", "caudal"),
    "viscosity": ("viscosity", "viscosidad"),
    "temperature": ("temperature", "temperatura"),
    "assumed": ("{}, assumed", "{}, error supuesto"),
    "offset": ("unread zero", "cero no leído"),
    "reading at rest": ("reading at rest", "lectura en reposo"),
    "doubtful runs": ("doubtful runs", "ensayos dudosos"),
    "tap off the line": ("tap off the line", "toma fuera de línea"),
    "shape of the law": ("shape of the law", "forma de la ley"),
    "weir_head": ("weir's zero", "cero del vertedero"),
    "scatter": ("scatter", "dispersión"),
    "datum": ("datum of the bed", "origen del fondo"),
    "stations": ("uneven stations", "estaciones desiguales"),
    "stations per run": ("scatter of stations", "dispersión de estaciones"),
    "head per run": ("head per run", "carga por ensayo"),
    "discharge per run": ("discharge per run", "caudal por ensayo"),
    "weir_head per run": ("weir per run", "vertedero por ensayo"),
    "samples": ("logged samples", "muestras registradas"),
    "logged zero": ("logged zero", "cero registrado"),
    "calibration of": ("calibration of", "calibración de"),
    "logged samples": ("Samples", "Muestras"),
    "heads": ("Heads", "Cargas"),
    "time": ("Time (s)", "Tiempo (s)"),
    "time of logs": ("Time, one log after another (s)", "Tiempo, un registro tras otro (s)"),
    "window of run": ("Averaged", "Promediado"),
    "window of zero": ("At rest", "En reposo"),
    "mean": ("Mean", "Media"),
    "masked": ("Dropout or spike", "Caída o pico"),
    "missing": ("Missing", "Sin lectura"),
    "points": ("Points", "Puntos"),
    "raw": ("Raw reading", "Lectura sin calibrar"),
    "difference": ("Residual", "Residuo"),
    "line": ("a line", "una recta"),
    "parabola": ("a parabola", "una parábola"),
    "local_losses": ("local losses", "pérdidas locales"),
    "transition": ("choice of law", "elección de la ley"),
    "roughness_reynolds": ("Roughness Reynolds number, K⁺", "Número de Reynolds de la rugosidad, K⁺"),
    "law colebrook": ("Colebrook, j = {}", "Colebrook, j = {}"),
    "law sand-grain": ("Sand grains, j = {}", "Granos de arena, j = {}"),
    "law fitted": ("Fitted, j = {}", "Ajustada, j = {}"),
    "no roughness": ("Its runs give no K", "Sus ensayos no dan K"),
    "no runs": ("No runs: its K < {} mm", "Sin ensayos: su K < {} mm"),
    "runs at": ("Runs, with its K = {} mm", "Ensayos, con su K = {} mm"),
    "levels": ("Water levels", "Niveles del agua"),
    "run": ("Run {}", "Ensayo {}"),
    "distance": ("Distance along the conduit (m)", "Distancia a lo largo del conducto (m)"),
    "level": ("Level ({})", "Cota ({})"),
    "head": ("Piezometric head ({})", "Carga piezométrica ({})"),
    "total head": ("Total head ({})", "Carga total ({})"),
    "discharge axis": ("Discharge (m³/s)", "Caudal (m³/s)"),
    "prototype": ("Prototype", "Prototipo"),
    "loss axis": ("Head loss (m)", "Pérdida de carga (m)"),
    "depth axis": ("Normal depth (m)", "Tirante normal (m)"),
    "off line": ("Off the line (mm)", "Desvío (mm)"),
    "bed": ("Bed", "Fondo"),
    "surface": ("Water surface", "Superficie libre"),
    "energy": ("Energy line", "Línea de energía"),
    "manning": ("Manning's n", "n de Manning"),
    "relative depth": ("Relative depth, {}", "Tirante relativo, {}"),
    "from K": ("Section, from the fitted K", "Sección, según la K ajustada"),
    "mean n": ("The lining's mean, n = {}", "Media del revestimiento, n = {}"),
    "y/H": ("the section's height", "la altura de la sección"),
    "y/b": ("the bed's width", "el ancho del fondo"),
    "y/max(y)": ("the greatest depth", "el mayor tirante"),
    "caption manning": (
        "{}: Manning's n against the depth over {}. The bars and the band about the mean are {} intervals.",
        "{}: n de Manning frente al tirante dividido por {}. Las barras y la banda de la media son intervalos del {}.",
    ),
    "caption surface": (
        "{}: the bed, the stations, and the fitted water surface and energy line along the channel.",
        "{}: el fondo, las estaciones, y la superficie libre y la línea de energía ajustadas a lo largo del canal.",
    ),
    "caption taps": (
        "{}: the heads at the taps, less their zeros, and the line fitted to each run.",
        "{}: las cargas en las tomas, restado su cero, y la recta ajustada a cada ensayo.",
    ),
    "caption route": (
        "{}: the total head at each station, and the energy line fitted to each run.",
        "{}: la carga total en cada estación, y la línea de energía ajustada a cada ensayo.",
    ),
    "caption reaches": (
        "Grey lines part the reaches, and a step in the energy line is a local loss.",
        "Las líneas grises separan los tramos, y un escalón de la línea de energía es una pérdida local.",
    ),
    "caption rating": (
        "Rating curves. Each band runs from the best case to the worst, at the ends of the {} interval. The marks are "
        "the measured runs.",
        "Curvas de gasto. Cada banda va del mejor caso al peor, en los extremos del intervalo del {}. Las marcas son "
        "los ensayos medidos.",
    ),
    "caption scaled runs": (
        "A model's runs are scaled by Froude's law, so they keep its scale effect. They are drawn only where it has "
        "the prototype's section.",
        "Los ensayos de un modelo se escalan por la ley de Froude, y conservan su efecto de escala. Solo se dibujan si "
        "tiene la sección del prototipo.",
    ),
    "caption some runs": ("Of the runs, {} of {} are drawn.", "Se dibujan {} de {} ensayos."),
    "caption offsets": (
        "Under them is each station's distance from that line, with the other runs in grey.",
        "Debajo está el desvío de cada estación respecto a esa línea, con los demás ensayos en gris.",
    ),
    "caption uniform": (
        "One depth was read, so the flow is taken as uniform, and is drawn over a nominal 10 m.",
        "Se leyó un solo tirante: el flujo se supone uniforme y se dibuja en 10 m nominales.",
    ),
    "caption fitting": (
        "The local losses have no known place, so they are drawn as a step at the last station.",
        "Las pérdidas locales no tienen un lugar conocido, y se dibujan como un escalón en la última estación.",
    ),
    "caption transition": (
        "{}: Nikuradse's roughness function against K⁺. Each law is drawn with the runs at the K that it fits, unless "
        "that is only a bound. The runs follow the shape of a law that suits the lining.",
        "{}: función de rugosidad de Nikuradse frente a K⁺. Cada ley se dibuja con los ensayos para la K que ajusta, "
        "salvo que sea solo una cota. Los ensayos siguen la forma de la ley que conviene al revestimiento.",
    ),
    "caption zone": (
        "λ and R are those of the zone that is sought, by Case I.",
        "λ y R son los de la zona buscada, según el caso I.",
    ),
    "thickness of": ("thickness of", "espesor de"),
    "roughness of": ("roughness of", "rugosidad de"),
    "roughness function": ("1/√λ − 2 log(2R/K)", "1/√λ − 2 log(2R/K)"),
    "by case 2": ("Case II, {}", "Caso II, {}"),
    "error": ("Error in λ (%)", "Error en λ (%)"),
    "from mean": ("Difference from the test's mean λ (%)", "Diferencia con el λ medio del ensayo (%)"),
    "observed": ("Observed range", "Rango observado"),
    "scenario": ("±{} %: head {} %, velocity {} %", "±{} %: carga {} %, velocidad {} %"),
    "caption ratio": (
        "K against {0}, with each test's interval. The line is K = {1} {0}, "
        "and the band is its {2} interval, {3} to {4}.",
        "K frente a {0}, con el intervalo de cada prueba. La línea es K = {1} {0}, "
        "y la banda es su intervalo del {2}, de {3} a {4}.",
    ),
    "caption growth": (
        "K against {0}, with each test's interval. ln K grows by {1} in a year. "
        "The band is the {2} interval of that, {3} to {4}.",
        "K frente a {0}, con el intervalo de cada prueba. ln K crece {1} por año. "
        "La banda es su intervalo del {2}, de {3} a {4}.",
    ),
    "caption other sections": (
        "Tests whose section changes from run to run are left out.",
        "Se omiten las pruebas cuya sección cambia de un ensayo a otro.",
    ),
    "caption scenarios": (
        "Each test's observed range of λ about its mean, against Bombardelli's band for each pair of errors.",
        "Rango observado de λ en torno a su media en cada ensayo, frente a la banda de Bombardelli de cada par de "
        "errores.",
    ),
    "caption case 2": ("Each + is a run's λ by Case II.", "Cada + es el valor de λ de un ensayo según el Caso II."),
    "caption round trip": (
        "Each + is a run's λ by Case II from its own Case I, and so agrees with it by construction.",
        "Cada + es el valor de λ de un ensayo según el Caso II a partir de su Caso I, y coincide por construcción.",
    ),
    "caption curves": ("Each test's line is its fitted curve.", "La línea de cada ensayo es su curva ajustada."),
    "caption strokes": ("A stroke is a run's fitted value.", "Cada trazo es el valor ajustado de un ensayo."),
    "caption close": (
        "{} on the Moody diagram, with the fit and its {} interval.",
        "{} en el diagrama de Moody, con el ajuste y su intervalo del {}.",
    ),
    "caption band": (
        "The dotted box is Bombardelli's band about the mean λ.",
        "El recuadro de puntos es la banda de Bombardelli en torno al λ medio.",
    ),
    "caption interval": ("Bars are {} intervals.", "Las barras son intervalos del {}."),
    "caption bombardelli": ("Bars are Bombardelli's ±{}.", "Las barras son el ±{} de Bombardelli."),
    "caption thinned": ("One run in {} is drawn.", "Se dibuja un ensayo de cada {}."),
    "caption missing": ("Missing, for faults in their input: {}.", "Faltan, por errores en sus datos: {}."),
    "caption formulas": (
        "{}: the section's roughness in each run, by five formulas.",
        "{}: rugosidad de la sección en cada ensayo, según cinco fórmulas.",
    ),
    "caption residuals": (
        "{}: residuals of ln λ about the fitted curve, against Re, bed slope and the order of the runs, and by series.",
        "{}: residuos de ln λ respecto a la curva ajustada, frente a Re, la pendiente y el orden de los ensayos, y "
        "por serie.",
    ),
    "caption budget": (
        "{}: each source's share of the variance of ln K, by the linear budget.",
        "{}: parte de cada fuente en la varianza de ln K, según el balance lineal.",
    ),
    "caption traces": (
        "{}: the logged signals, calibrated and before any zero is subtracted. Only the shaded windows are used, less "
        "their marked samples. Each stroke spans the least and the greatest of its samples, and a spike past the "
        "view is marked at its edge.",
        "{}: las señales registradas, calibradas y sin restar el cero. Solo se usan las ventanas sombreadas, salvo sus "
        "muestras marcadas. Cada trazo va de la menor a la mayor de sus muestras, y un pico fuera de la vista se "
        "marca en su borde.",
    ),
    "caption calibration": (
        "Calibration of {}: {} fitted to {} points, and their residuals.",
        "Calibración de {}: {} ajustada a {} puntos, y sus residuos.",
    ),
    "caption scatter": ("Their standard deviation is {}.", "Su desviación típica es de {}."),
    "caption section": ("{}: the section and its linings.", "{}: la sección y sus revestimientos."),
    "caption shares": (
        "On average the floor has {} of the wetted perimeter and {} of the area.",
        "En promedio, la solera ocupa el {} del perímetro mojado y el {} del área.",
    ),
    "caption zones": (
        "{}: friction factor of the floor, the walls and the whole section, by Case I.",
        "{}: factor de fricción de la solera, las paredes y la sección completa, según el caso I.",
    ),
    "caption cases": (
        "{}: the section's roughness by Case II against the measured one, from which Case I starts. The round trip "
        "lies on the line by construction; the other checks need not.",
        "{}: rugosidad de la sección según el caso II frente a la medida, de la que parte el caso I. La ida y vuelta "
        "cae sobre la línea por construcción; las demás pruebas, no necesariamente.",
    ),
    "caption moody": (
        "Moody diagram of {}. Grey curves are Colebrook's law at the labelled K/4R. Where they are in view, a "
        "black curve is the smooth conduit and a dashed one the start of fully rough flow.",
        "Diagrama de Moody de {}. Las curvas grises son la ley de Colebrook para cada K/4R. Si están a la vista, "
        "una curva negra es el conducto liso y una discontinua el inicio del flujo totalmente rugoso.",
    ),
    "caption roughness": (
        "Each test's roughness with its {} interval. For a composite, it is that of the zone sought.",
        "Rugosidad de cada ensayo con su intervalo del {}. En los compuestos, es la de la zona buscada.",
    ),
    "caption bound": (
        "An arrow starts at an upper bound.",
        "Una flecha parte de una cota superior.",
    ),
    "caption outside": (
        "Runs outside the view: {}.",
        "Ensayos fuera de la vista: {}.",
    ),
    "caption predicted": (
        "The error of each model's predicted λ in the composite tests. Dots are runs, and marks are their means. A bar "
        "is the {} interval of the mean.",
        "Error del λ calculado por cada modelo en los ensayos compuestos. Los puntos son ensayos y las marcas, sus "
        "medias. La barra es el intervalo del {} de la media.",
    ),
}


def word(key: str, language: str = "en") -> str:
    return WORDS[key][language == "es"]
